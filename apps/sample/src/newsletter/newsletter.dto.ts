import { IsEmail, IsString, Length } from 'class-validator';

export class SubscribeDto {
  @IsEmail()
  email!: string;
}

export class IssueDto {
  @IsString()
  @Length(1, 200)
  subject!: string;
}

export class PauseDto {
  @IsString()
  @Length(1, 200)
  reason!: string;
}
